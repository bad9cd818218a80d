from d2dcore.workflows import environment

# Before any test imports Ray or MLflow.
environment.set_defaults()
