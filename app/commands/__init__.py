"""The commands: they read what the user typed, and call the layers below."""
