_target_: hydra_plugins.d2d.Launcher
