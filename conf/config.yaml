defaults:
  - _self_
  - study: balance
  - keys/run
  - experiment: null
  - override hydra/launcher: d2d
  - override hydra/sweeper: d2d
  - override hydra/help: d2d
  - override hydra/hydra_logging: none
  - override hydra/job_logging: none

hydra:
  mode: MULTIRUN # a single run would skip the launcher
  job:
    name: d2d
