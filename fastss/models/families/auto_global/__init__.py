"""Our best forecast for many series: networks learn across them, and correct `auto`."""
