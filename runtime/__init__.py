"""The C runtime for devices and the web: its sources, and compiling and exporting them."""
