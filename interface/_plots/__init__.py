"""Every figure, and saving one."""
