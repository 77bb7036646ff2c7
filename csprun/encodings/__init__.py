"""The encodings that `--encoding` names, a module each. They use only `csprun.encoding`."""
