package sweep

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func TestMergedShardsEqualOneRun(t *testing.T) {
	whole := finished(t, smallSpec())
	for _, count := range []int{1, 2, 5, 14} { // 14 leaves two shards empty
		dir, made := t.TempDir(), 0
		for index := 1; index <= count; index++ {
			check(t, Run(t.Context(), dir, smallSpec(), Options{Shard: Shard{index, count}, Progress: func(int, int) { made++ }}))
		}
		if made-count != 12 {
			t.Errorf("%d shards made %d runs, want 12", count, made-count)
		}
		for range 2 {
			check(t, Merge(t.Context(), dir, dir))
			sameFiles(t, dir, whole)
		}
	}
}

func TestMergeReplacesAnEarlierMergeButNeverItsOwnSource(t *testing.T) {
	dir := t.TempDir()
	for _, build := range []string{"old", ""} {
		check(t, os.RemoveAll(filepath.Join(dir, "shard-1-of-1")))
		check(t, Run(t.Context(), dir, smallSpec(), Options{Shard: Shard{1, 1}, Build: build}))
		check(t, Merge(t.Context(), dir, dir))
	}
	whole := finished(t, smallSpec())
	check(t, Merge(t.Context(), whole+"/.", whole))
	sameFiles(t, dir, whole)
}

func TestMachinesMayKnowTheScenarioByDifferentPaths(t *testing.T) {
	specs, dirs := [2]Spec{smallSpec(), smallSpec()}, []string{t.TempDir(), t.TempDir()}
	for i := range specs {
		specs[i].Name = filepath.Join(dirs[i], "small.yaml")
		check(t, os.WriteFile(specs[i].Name, specs[i].Source, 0o666))
		check(t, Run(t.Context(), dirs[i], specs[i], Options{Shard: Shard{i + 1, 2}}))
	}
	dir := t.TempDir()
	check(t, Merge(t.Context(), dir, dirs[0], filepath.Join(dirs[1], "shard-2-of-2"), dirs[1]))
	sameFiles(t, dir, finished(t, specs[0]))
}

func TestMergeNamesWhatIsLacking(t *testing.T) {
	dir := t.TempDir()
	for _, index := range []int{1, 5, 6} {
		check(t, Run(t.Context(), dir, smallSpec(), Options{Shard: Shard{index, 7}}))
	}
	check(t, os.Truncate(filepath.Join(dir, "shard-5-of-7", rowsFile), 700))
	err := Merge(t.Context(), dir, dir)
	wantError(t, err, "missing: 2-4,7; unfinished: 5)")
	if _, ok := errors.AsType[*IncompleteError](err); !ok || len(files(dir)) > 0 {
		t.Errorf("got a %T, and the files %v", err, files(dir))
	}
}

func TestMergeRefusesAMixture(t *testing.T) {
	shard := func(spec Spec, s Shard) string {
		dir := t.TempDir()
		check(t, Run(t.Context(), dir, spec, Options{Shard: s}))
		return dir
	}
	first, other := shard(smallSpec(), Shard{1, 2}), smallSpec()
	other.Seeds = Seeds{6, 8}
	wantError(t, Merge(t.Context(), t.TempDir(), first, shard(other, Shard{2, 2})), "from a different sweep")
	wantError(t, Merge(t.Context(), t.TempDir(), first, shard(smallSpec(), Shard{2, 3})), "one set only")
	wantError(t, Merge(t.Context(), finished(t, other), first, shard(smallSpec(), Shard{2, 2})), "holds a different sweep")
	wantError(t, Merge(t.Context(), t.TempDir(), t.TempDir()), "holds no shard")
	wantError(t, Run(t.Context(), first, other, Options{Shard: Shard{2, 2}}), "holds a different sweep")
	wantError(t, Run(t.Context(), first, smallSpec(), Options{Shard: Shard{2, 3}}), "keep to 2, or use another folder")
}
