"""Imports the installed modules that register methods, so that nodes and commands find them."""

from importlib.metadata import entry_points

from pdr_ros.errors import ConfigError

_GROUP = "pdr_ros.stages"


def load_plugins() -> None:
    for plugin in entry_points(group=_GROUP):
        try:
            plugin.load()
        except Exception as error:
            raise ConfigError(
                f"the plug-in {plugin.value} failed to load with {error!r}; mend or uninstall it"
            ) from error
