// Package testenv finds what tests need from outside the repository. A test
// skips when something is absent, and fails instead under CI=true.
//
// Importing it also fixes the seed of rapid's property tests; pass -rapid.seed=0
// for fresh cases.
package testenv

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	_ "pgregory.net/rapid" // registers the flag set below
)

func init() {
	if seed := flag.Lookup("rapid.seed"); seed != nil && seed.Value.String() == "0" {
		_ = seed.Value.Set("1")
	}
}

// Absent skips the test, or fails it under CI=true.
func Absent(tb testing.TB, what string) {
	tb.Helper()
	if os.Getenv("CI") == "true" {
		tb.Fatalf("%s is absent", what)
	}
	tb.Skipf("%s is absent", what)
}

// Root returns the repository's top folder.
func Root(tb testing.TB) string {
	tb.Helper()
	dir, err := os.Getwd()
	for err == nil && dir != filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		dir = filepath.Dir(dir)
	}
	tb.Fatalf("no go.mod above the working folder (%v)", err)
	return ""
}

// Shared returns a path in the folder of reference data beside the repository.
func Shared(tb testing.TB, name string) string {
	tb.Helper()
	path := filepath.Join(Root(tb), "..", "shared", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		Absent(tb, "reference data "+name)
	}
	return path
}

// Program returns the path of an outside program.
func Program(tb testing.TB, name string) string {
	tb.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Absent(tb, "the program "+name)
	}
	return path
}
