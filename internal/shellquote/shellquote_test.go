package shellquote

import (
	"os/exec"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"canopy/internal/testenv"
)

func TestTheShellReadsTheWordsBack(t *testing.T) {
	sh, dir := testenv.Program(t, "sh"), t.TempDir()
	word := rapid.StringOfN(rapid.RuneFrom([]rune("a=-. \t\n'\"\\$`*?[]{}()<>|&;#~!%µ")), 0, 6, -1)
	rapid.Check(t, func(t *rapid.T) {
		words := rapid.SliceOfN(word, 1, 8).Draw(t, "words")
		cmd := exec.Command(sh, "-c", `printf '%s\0' `+Join(words...))
		cmd.Dir = dir
		if got, err := cmd.Output(); err != nil || string(got) != strings.Join(words, "\x00")+"\x00" {
			t.Fatalf("%s gave %q (%v)", Join(words...), got, err)
		}
	})
}
