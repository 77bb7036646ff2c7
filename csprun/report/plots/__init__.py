"""The plots. Matplotlib is slow to import, so this package is imported only when one is drawn."""
