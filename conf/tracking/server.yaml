# An MLflow server.
kind: server
uri: null # else MLFLOW_TRACKING_URI
experiment: d2d
