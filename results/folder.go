package results

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// folder collects files in a hidden folder and moves them into place together,
// so that a run that fails leaves the last run's files as they were.
type folder struct {
	dir, stage string
	made       bool // dir was not there before
	files      []*stagedFile
}

// stagedFile is open only while its buffer is written out, so that any number can grow at once.
type stagedFile struct {
	folder *folder
	name   string
	buffer []byte
}

func newFolder(dir string) (*folder, error) {
	_, err := os.Stat(dir)
	f := &folder{dir: dir, made: errors.Is(err, fs.ErrNotExist)}
	if err = os.MkdirAll(dir, 0o777); err == nil {
		f.stage, err = os.MkdirTemp(dir, ".canopy-")
	}
	if err != nil {
		return nil, fmt.Errorf("%w; name a folder that you can write to", f.explain("", err))
	}
	return f, nil
}

// explain names the user's file rather than the hidden one.
func (f *folder) explain(name string, err error) error {
	if cause := errors.Unwrap(err); cause != nil {
		err = cause
	}
	return fmt.Errorf("cannot write %s: %w", filepath.Join(f.dir, name), err)
}

func (f *folder) create(name string, buffer int) *stagedFile {
	file := &stagedFile{folder: f, name: name, buffer: make([]byte, 0, buffer)}
	f.files = append(f.files, file)
	return file
}

// write adds a whole file.
func (f *folder) write(name string, fill func(io.Writer) error) error {
	file := f.create(name, 1<<16)
	if err := fill(file); err != nil {
		return err
	}
	return file.close()
}

func (s *stagedFile) Write(p []byte) (int, error) {
	if len(s.buffer)+len(p) > cap(s.buffer) {
		return len(p), s.flush(p, false)
	}
	s.buffer = append(s.buffer, p...)
	return len(p), nil
}

func (s *stagedFile) close() error {
	defer func() { s.buffer = nil }()
	return s.flush(nil, true)
}

func (s *stagedFile) flush(more []byte, sync bool) error {
	file, err := os.OpenFile(filepath.Join(s.folder.stage, s.name), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return s.folder.explain(s.name, err)
	}
	if _, err = file.Write(s.buffer); err == nil {
		_, err = file.Write(more)
	}
	if err == nil && sync {
		err = file.Sync()
	}
	if closeErr := file.Close(); err == nil {
		err = closeErr
	}
	if err != nil {
		return s.folder.explain(s.name, err)
	}
	s.buffer = s.buffer[:0]
	return nil
}

// commit moves the files, which must be closed, into place.
func (f *folder) commit() error {
	for _, file := range f.files {
		if info, err := os.Lstat(filepath.Join(f.dir, file.name)); err == nil && info.IsDir() {
			return f.explain(file.name, errors.New("it is a folder; move it away"))
		}
	}
	for _, file := range f.files {
		if err := os.Rename(filepath.Join(f.stage, file.name), filepath.Join(f.dir, file.name)); err != nil {
			return f.explain(file.name, err)
		}
	}
	return nil
}

// discard removes what was not committed.
func (f *folder) discard() {
	_ = os.RemoveAll(f.stage)
	if f.made {
		_ = os.Remove(f.dir) // fails, as it should, unless the folder is empty
	}
}
