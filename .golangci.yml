version: "2"
linters:
  default: standard
  enable: [depguard, errorlint, misspell, revive, unconvert, unparam]
  settings:
    # What each wing may import, as its doc.go says. Tests are free.
    depguard:
      rules:
        job:
          list-mode: lax
          files: ["**/internal/job/**", "!$test"]
          allow: [widesel/internal/job]
          deny: [{pkg: widesel/, desc: the job wing imports no other}]
        engine:
          list-mode: strict
          files: ["**/internal/engine/**", "!**/_gen/**", "!$test"]
          allow: [$gostd, gonum.org/v1/gonum, golang.org/x/sys, github.com/zeebo/xxh3, widesel/family, widesel/internal/engine, widesel/internal/job]
        methods:
          list-mode: strict
          files: ["**/{family,matrix,lasso,mfdr,forward,screen,mixed,loci}/*.go", "!$test"]
          allow: [$gostd, gonum.org/v1/gonum, widesel/family, widesel/matrix, widesel/lasso, widesel/loci, widesel/internal/engine, widesel/internal/job,
            widesel/internal/opaque]
        effects:
          list-mode: strict
          files: ["**/effects/*.go", "!$test"]
          allow: [$gostd, gonum.org/v1/gonum, widesel/family, widesel/matrix, widesel/forward, widesel/internal/engine, widesel/internal/job,
            widesel/internal/opaque]
        split:
          list-mode: strict
          files: ["**/split/*.go", "!$test"]
          allow: [$gostd, gonum.org/v1/gonum, widesel/family, widesel/matrix, widesel/lasso, widesel/mfdr, widesel/effects, widesel/internal/engine,
            widesel/internal/job, widesel/internal/opaque]
        input:
          list-mode: lax
          files: ["**/internal/input/**", "!$test"]
          allow: [widesel/family, widesel/internal/input, widesel/internal/job, widesel/internal/engine/store, widesel/internal/engine/design, widesel/internal/engine/resample]
          deny: [{pkg: widesel/, desc: the input wing fills a store and fits nothing}]
        library:
          files: ["**/{ingest,model,internal/assemble}/*.go", "!$test"]
          deny: [{pkg: widesel/internal/output, desc: the library presents nothing}]
        columns:
          files: ["**/internal/engine/**", "**/{lasso,mfdr,screen}/*.go", "!$test"]
          deny: [{pkg: widesel/internal/engine/store, desc: methods see the matrix through design.Columns}]
        kernels:
          files: ["**/{matrix,lasso,mfdr,forward,screen,mixed}/*.go", "**/internal/engine/{glm,solver,stepwise,tail,resample}/*.go", "**/internal/output/**", "!$test"]
          deny: [{pkg: widesel/internal/engine/kernel, desc: "kernels are reached through vec, linear or design"}]
        run:
          files: ["!**/cmd/widesel/*.go"]
          deny: [{pkg: widesel/internal/run, desc: only the command imports run}]
        testkit:
          files: ["!$test", "!**/internal/testkit/**"]
          deny: [{pkg: widesel/internal/testkit, desc: it is for tests}]
  exclusions:
    presets: [std-error-handling]
    rules:
      # avo programs read as assembly only with its names imported bare.
      - path: _gen/
        text: dot-imports
      # The linter cannot see that opaque.Get reaches an embedded opaque.Field.
      - linters: [unused]
        source: 'opaque\.Field|struct\{ (stored|viewed|related|linked) \}|^\s+(fitted|opened|named|audited|predicted|prepared|whitened)$'
formatters:
  enable: [gofmt]
