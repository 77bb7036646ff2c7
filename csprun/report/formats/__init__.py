"""One module for each format of a report, each with a function `render`."""
