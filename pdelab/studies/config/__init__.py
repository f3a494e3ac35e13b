"""From a config file to settings: checked keys, each with its text and its line."""
