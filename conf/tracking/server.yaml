# An MLflow server.
kind: server
