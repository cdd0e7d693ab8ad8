"""The built-in plug-ins. Reach them by name, or through `clsc.get_plugin`."""
