"""Starting ParaView with the plugin, and exporting the plugin."""
