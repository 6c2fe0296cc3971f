package sweep

import (
	"context"
	"iter"
	"sync"

	"golang.org/x/sync/errgroup"
)

// pool hands batches of runs to workers. A batch is prepared once, by one
// worker, and its runs then go to all. A worker that finds no run ready prepares
// the next batch, so that a slow synthesis leaves no core idle, and no more
// batches are held than there are workers.
type pool[P any] struct {
	prepare func(ctx context.Context, firstRun int) P
	run     func(ctx context.Context, prepared P, run int) error

	mu        sync.Mutex
	changed   sync.Cond
	next      func() ([]int, bool)
	ready     []batch[P]
	preparing int
}

type batch[P any] struct {
	prepared P
	runs     []int
}

// work makes every run of batches, none of which is empty, and stops at the first error.
func (p *pool[P]) work(ctx context.Context, workers int, batches iter.Seq[[]int]) error {
	next, stop := iter.Pull(batches)
	defer stop()
	p.next, p.changed.L = next, &p.mu
	group, ctx := errgroup.WithContext(ctx)
	for range workers {
		group.Go(func() error {
			for {
				prepared, run, ok := p.take(ctx)
				if !ok {
					return ctx.Err()
				}
				if err := p.run(ctx, prepared, run); err != nil {
					return err
				}
			}
		})
	}
	return group.Wait()
}

func (p *pool[P]) take(ctx context.Context) (prepared P, run int, ok bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for ctx.Err() == nil {
		if len(p.ready) > 0 {
			b := &p.ready[0]
			prepared, run = b.prepared, b.runs[0]
			if b.runs = b.runs[1:]; len(b.runs) == 0 {
				p.ready = p.ready[1:]
			}
			return prepared, run, true
		}
		if runs, more := p.next(); more {
			p.preparing++
			p.mu.Unlock()
			b := batch[P]{p.prepare(ctx, runs[0]), runs}
			p.mu.Lock()
			p.preparing--
			p.ready = append(p.ready, b)
			p.changed.Broadcast()
		} else if p.preparing > 0 {
			p.changed.Wait()
		} else {
			break
		}
	}
	return prepared, 0, false
}
