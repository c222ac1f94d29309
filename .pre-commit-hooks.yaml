# Hooks for the pre-commit framework. They run the `toplet` that is on the PATH.
- id: toplet-check
  name: toplet check
  entry: toplet check
  language: system
  # Changing a module can break a program that was not touched. So can deleting one, which names no file to a hook.
  always_run: true
  pass_filenames: false
- id: toplet-fmt
  name: toplet fmt
  entry: toplet fmt
  language: system
  files: \.top$
