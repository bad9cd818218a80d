"""Installed as `hydra_plugins.d2d`, the only place from which Hydra loads plugins."""

from d2dcore.workflows.command import launcher


class Launcher(launcher.SweepLauncher):
    pass


class Sweeper(launcher.GridSweeper):
    pass
