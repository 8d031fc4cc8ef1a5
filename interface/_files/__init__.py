"""Tables as people save them: bytes, then text, then a layout, then one column of numbers."""
