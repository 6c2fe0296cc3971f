package sweep

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"pgregory.net/rapid"

	_ "canopy/internal/testenv"
)

func TestResumeFromAnyOrderCutAtAnyByte(t *testing.T) {
	whole := finished(t, smallSpec())
	lines := slices.Collect(strings.Lines(files(whole)[rowsFile]))
	rapid.Check(t, func(r *rapid.T) {
		text := strings.Join(rapid.Permutation(lines).Draw(r, "order"), "")
		text = text[:rapid.IntRange(0, len(text)).Draw(r, "cut")]
		dir := t.TempDir()
		check(t, os.CopyFS(dir, os.DirFS(whole)))
		check(t, os.WriteFile(filepath.Join(dir, rowsFile), []byte(text), 0o666))
		check(t, os.WriteFile(filepath.Join(dir, ".runs.jsonl.123"), nil, 0o666))
		made := -1
		check(t, Run(t.Context(), dir, smallSpec(), Options{Progress: func(int, int) { made++ }}))
		if want := len(lines) - strings.Count(text, "\n"); made != want {
			r.Fatalf("%d runs were made, want %d", made, want)
		}
		sameFiles(t, dir, whole)
	})
}

// smallDisk writes what fits, as a real one does.
type smallDisk struct {
	rowFile
	size int64
}

func (d smallDisk) WriteAt(p []byte, offset int64) (int, error) {
	n, err := d.rowFile.WriteAt(p[:min(int64(len(p)), d.size-offset)], offset)
	if err == nil && n < len(p) {
		err = syscall.ENOSPC
	}
	return n, err
}

func TestAFullDiskStopsTheSweepAndLosesNoRow(t *testing.T) {
	spec, dir := smallSpec(), t.TempDir()
	m := newManifest(spec, Shard{})
	s := must(openStore(dir, m, spec.Source))
	s.file = smallDisk{s.file, 2000}
	wantError(t, s.fill(t.Context(), must(newMaker(t.Context(), m, spec)), Options{Workers: 4}), "runs are kept: make room")
	s.close()
	if kept := len(rowsOf(t, dir)); kept != s.done || kept == 0 || len(files(dir)[rowsFile]) != 2000 {
		t.Errorf("%d rows kept, of %d reported", kept, s.done)
	}
	check(t, Run(t.Context(), dir, spec, Options{}))
	sameFiles(t, dir, finished(t, spec))
}

func TestASecondWriterIsRefused(t *testing.T) {
	dir := t.TempDir()
	check(t, Run(t.Context(), dir, smallSpec(), Options{Progress: func(int, int) {
		wantError(t, Run(t.Context(), dir, smallSpec(), Options{}), "another sweep is writing")
	}}))
}

func TestADifferentSweepIsRefused(t *testing.T) {
	dir := finished(t, smallSpec())
	for want, change := range map[string]func(*Spec){
		"another text":     func(s *Spec) { s.Source = []byte(strings.Replace(small, "2ms", "1ms", 1)) },
		"5-7, not 5-8":     func(s *Spec) { s.Seeds.Last++ },
		"its grid is":      func(s *Spec) { s.Axes[0].Values[3] = "2M" },
		"is 10s, not 1m0s": func(s *Spec) { s.TimeLimit = time.Minute },
	} {
		spec := smallSpec()
		change(&spec)
		wantError(t, Run(t.Context(), dir, spec, Options{}), want)
		wantError(t, Run(t.Context(), dir, spec, Options{Shard: Shard{1, 2}}), want)
		if newManifest(spec, Shard{}).id() == newManifest(smallSpec(), Shard{}).id() {
			t.Errorf("%s: the rows would look the same", want)
		}
	}
	sameFiles(t, dir, finished(t, smallSpec()))
}

func TestDamageIsReportedAndLeftAsItIs(t *testing.T) {
	whole := finished(t, smallSpec())
	first, _, _ := strings.Cut(files(whole)[rowsFile], "\n")
	for _, c := range []struct{ file, old, new, want string }{
		{rowsFile, first, "\x00\x00", "runs.jsonl:1: this row is damaged"},
		{rowsFile, `"status":"invalid"`, `"status":"ran"`, "runs.jsonl:7: this row is damaged"},
		{rowsFile, `"sweep":"`, `"sweep":"0`, "from a different sweep"},
		{rowsFile, first, first + "\n" + first, "runs.jsonl:2: run 0 is here twice"},
		{rowsFile, `"run":0`, `"run":12`, "does not belong"},
		{rowsFile, `"seed":5`, `"seed":6`, "wrong point or seed"},
		{rowsFile, `"version":1`, `"version":2`, "update canopy"},
		{manifestFile, `"version": 1`, `"version": 2`, "update canopy"},
		{manifestFile, `"last": 7`, `"last": 0`, "does not describe a sweep"},
	} {
		dir := t.TempDir()
		check(t, os.CopyFS(dir, os.DirFS(whole)))
		damaged := strings.Replace(files(dir)[c.file], c.old, c.new, 1)
		check(t, os.WriteFile(filepath.Join(dir, c.file), []byte(damaged), 0o666))
		wantError(t, Run(t.Context(), dir, smallSpec(), Options{}), c.want)
		if files(dir)[c.file] != damaged {
			t.Errorf("%s: the file was changed", c.want)
		}
	}
	check(t, os.Remove(filepath.Join(whole, manifestFile)))
	wantError(t, Run(t.Context(), whole, smallSpec(), Options{}), "no sweep.json")
}
