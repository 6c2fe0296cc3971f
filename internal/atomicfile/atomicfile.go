// Package atomicfile writes files whole or not at all.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// File is a buffered file that appears under its name only on Commit.
type File struct {
	*bufio.Writer
	path    string
	file    *os.File
	inPlace bool
}

// Create starts a file that will replace path. A device or pipe, such as
// /dev/stdout, cannot be replaced and is written in place.
func Create(path string) (*File, error) {
	f := &File{path: path}
	mode := fs.FileMode(0o644)
	info, err := os.Stat(path)
	switch {
	case err != nil:
	case info.IsDir():
		return nil, fmt.Errorf("cannot write %s: it is a folder; name a file", path)
	case !info.Mode().IsRegular():
		f.inPlace = true
	default:
		mode = info.Mode().Perm()
		if target, err := filepath.EvalSymlinks(path); err == nil {
			f.path = target
		}
	}
	if f.inPlace {
		f.file, err = os.OpenFile(path, os.O_WRONLY, 0)
	} else if f.file, err = os.CreateTemp(filepath.Dir(f.path), "."+filepath.Base(f.path)+".*"); err == nil {
		_ = f.file.Chmod(mode) // some file systems have no modes
	}
	if err != nil {
		return nil, f.explain(err)
	}
	f.Writer = bufio.NewWriterSize(f.file, 1<<16)
	return f, nil
}

// Commit puts the file in place, or reports the first error of any write.
func (f *File) Commit() error {
	defer f.Abort()
	err := f.Flush()
	if err == nil && !f.inPlace {
		err = f.file.Sync()
	}
	if err == nil {
		err = f.file.Close()
	}
	if err == nil && !f.inPlace {
		err = os.Rename(f.file.Name(), f.path)
	}
	if err != nil {
		return f.explain(err)
	}
	f.file = nil
	return nil
}

// Abort discards what was written. It does nothing after Commit.
func (f *File) Abort() {
	if f.file == nil {
		return
	}
	_ = f.file.Close()
	if !f.inPlace {
		_ = os.Remove(f.file.Name())
	}
	f.file = nil
}

// explain names the user's file rather than the temporary one.
func (f *File) explain(err error) error {
	var pathErr *fs.PathError
	if errors.As(err, &pathErr) {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", f.path, err)
}

// Write replaces path with what fill writes, unless fill fails.
func Write(path string, fill func(io.Writer) error) error {
	f, err := Create(path)
	if err != nil {
		return err
	}
	defer f.Abort()
	if err := fill(f); err != nil {
		return f.explain(err)
	}
	return f.Commit()
}

// WriteBytes replaces path with data.
func WriteBytes(path string, data []byte) error {
	return Write(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}
