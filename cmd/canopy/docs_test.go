package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"canopy/internal/testenv"
)

// TestTranscriptsInTheDocs runs the commands in a page's console blocks, in one
// folder that holds a copy of docs. Each line shown under a command must be
// among those it prints, in order; "…" stands for lines or the end of one.
func TestTranscriptsInTheDocs(t *testing.T) {
	shell, docs := testenv.Program(t, "sh"), filepath.Join(testenv.Root(t), "docs")
	for _, page := range []string{"tutorial.md", "bus.md"} {
		t.Run(page, func(t *testing.T) {
			text, err := os.ReadFile(filepath.Join(docs, page))
			if err != nil {
				t.Fatal(err)
			}
			dir := t.TempDir()
			if err := os.CopyFS(filepath.Join(dir, "docs"), os.DirFS(docs)); err != nil {
				t.Fatal(err)
			}
			steps := transcript(string(text))
			if len(steps) == 0 {
				t.Fatal("the page has no commands")
			}
			for _, step := range steps {
				cmd := exec.CommandContext(t.Context(), shell, "-c", step.command)
				cmd.Dir = dir
				out, err := cmd.CombinedOutput()
				if err != nil {
					t.Fatalf("%s: %v\n%s", step.command, err, out)
				}
				if line, ok := firstMissing(step.shown, string(out)); ok {
					t.Errorf("%s does not print\n%s\nbut\n%s", step.command, line, out)
				}
			}
		})
	}
}

type transcriptStep struct{ command, shown string }

func transcript(page string) (steps []transcriptStep) {
	page = strings.ReplaceAll(page, "\r\n", "\n")
	for _, block := range regexp.MustCompile("(?s)```console(\n.*?)\n```").FindAllStringSubmatch(page, -1) {
		for _, text := range strings.Split(block[1], "\n$ ")[1:] {
			command, shown, _ := strings.Cut(text, "\n")
			if strings.HasSuffix(command, "<<'END'") {
				command, shown = text, ""
			}
			steps = append(steps, transcriptStep{command, shown})
		}
	}
	return steps
}

func firstMissing(shown, printed string) (string, bool) {
	rest := strings.Split(printed, "\n")
	for line := range strings.SplitSeq(shown, "\n") {
		start, cut := strings.CutSuffix(line, "…")
		if start == "" {
			continue
		}
		i := slices.IndexFunc(rest, func(s string) bool { return s == line || cut && strings.HasPrefix(s, start) })
		if i < 0 {
			return line, true
		}
		rest = rest[i+1:]
	}
	return "", false
}
