"""Running the studies: the command, executors, the result store and MLflow."""
