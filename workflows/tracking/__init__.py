"""MLflow as a view of results folders: a parent run for a folder, a child run for a point."""

from pathlib import Path

LOCAL_FOLDER = Path("results")
LOCAL_DATABASE = "mlflow.db"
LOCAL_URI = f"sqlite:///{LOCAL_DATABASE}"
"""Relative to `LOCAL_FOLDER`, so that no user's path has to survive being a URI."""
