# results/mlflow.db, shared by all sweeps run from this folder.
kind: local
