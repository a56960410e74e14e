version: "2"
linters:
  default: standard
  enable: [errorlint, misspell, revive, unconvert, unparam]
  exclusions:
    presets: [std-error-handling]
    rules:
      # avo programs read as assembly only with its names imported bare.
      - path: _gen/
        text: dot-imports
      # The linter cannot see that opaque.Get reaches an embedded opaque.Field.
      - linters: [unused]
        source: 'opaque\.Field|struct\{ (stored|viewed) \}|^\s+fitted$'
formatters:
  enable: [gofmt]
