# No MLflow.
kind: none
