version: "2"
linters:
  default: standard
  enable: [errorlint, misspell, nolintlint, unconvert, revive]
  settings:
    errcheck:
      # Reports go to buffers or to standard streams, whose errors surface on flush or not at all.
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    revive:
      rules:
        - name: exported
          arguments: [disableStutteringCheck]
        - name: package-comments
        - name: error-strings
        - name: indent-error-flow
        - name: context-as-argument
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable: [gofmt]
