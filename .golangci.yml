version: "2"
linters:
  default: standard
  enable: [depguard, errorlint, misspell, revive, unconvert, unparam]
  settings:
    # The layers of docs/architecture.md.
    depguard:
      rules:
        numerical:
          list-mode: strict
          files: ["**/{family,matrix,lasso,mfdr,forward,screen}/*.go", "**/internal/{kernel,store,glm,solver,stepwise,tail,resample}/*.go", "!$test"]
          allow: [$gostd, gonum.org/v1/gonum, golang.org/x/sys, github.com/zeebo/xxh3, widesel/family, widesel/matrix, widesel/lasso,
            widesel/internal/job/budget, widesel/internal/engine/glm, widesel/internal/engine/kernel, widesel/internal/opaque, widesel/internal/job/parallel,
            widesel/internal/engine/resample, widesel/internal/engine/solver, widesel/internal/engine/stepwise, widesel/internal/engine/store, widesel/internal/engine/tail,
            widesel/internal/job/work]
        kernels:
          files: ["**/{matrix,lasso,mfdr,forward,screen}/*.go", "**/internal/{glm,solver,stepwise}/*.go", "**/internal/input/format/**", "!$test"]
          deny:
            - {pkg: widesel/internal/engine/kernel, desc: only the store calls kernels}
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
