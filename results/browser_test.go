package results_test

import (
	"context"
	"flag"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"canopy/internal/testenv"
	"canopy/scenarios"
	"canopy/sim"
)

func startChromium(t *testing.T) context.Context {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(testenv.Program(t, "chromium")), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.WSURLReadTimeout(time.Minute))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, stop := context.WithTimeout(context.Background(), 5*time.Minute)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewContext(ctx)
	t.Cleanup(stop)
	if err := chromedp.Do(ctx); err != nil {
		t.Fatal(err)
	}
	return ctx
}

// tab shows one report. Its test fails on any console message and any request.
type tab struct {
	*testing.T
	ctx context.Context
}

var (
	laptop = chromedp.EmulateViewport(1280, 800)
	phone  = chromedp.EmulateViewport(390, 800, chromedp.EmulateMobile, chromedp.EmulateTouch)
)

func openReport(browser context.Context, t *testing.T, s *scenarios.Scenario, device chromedp.Action[chromedp.Void]) tab {
	dir := t.TempDir()
	record(t, dir, s, sim.Options{})
	address := (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(dir), "/") + "/report.html"}).String()
	ctx, closeTab := chromedp.NewContext(browser)
	var mu sync.Mutex
	var seen []string
	err := chromedp.Listen(ctx, func(event any) {
		mu.Lock()
		defer mu.Unlock()
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			if !strings.HasPrefix(e.Request.URL, "data:") {
				seen = append(seen, e.Request.URL)
			}
		case *runtime.EventConsoleAPICalled:
			seen = append(seen, "console."+string(e.Type))
		case *runtime.EventExceptionThrown:
			seen = append(seen, e.ExceptionDetails.Exception.Description)
		case *log.EventEntryAdded:
			seen = append(seen, e.Entry.Text)
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		closeTab()
		mu.Lock()
		defer mu.Unlock()
		if len(seen) != 1 || seen[0] != address {
			t.Errorf("want one request, for the report, and no message; got %q", seen)
		}
	})
	p := tab{t, ctx}
	p.do(device, chromedp.Navigate(address))
	return p
}

// do runs the steps, and waits until the page has been drawn again.
func (p tab) do(steps ...chromedp.Action[chromedp.Void]) {
	p.Helper()
	if err := chromedp.Do(p.ctx, steps...); err != nil {
		p.Fatal(err)
	}
	evaluate[bool](p, `new Promise(done => requestAnimationFrame(() => requestAnimationFrame(() => done(true))))`)
}

func evaluate[T any](p tab, expression string) T {
	p.Helper()
	v, err := chromedp.Run(p.ctx, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
	if err != nil {
		p.Fatalf("%s: %v", expression, err)
	}
	return v
}

func (p tab) text(selector string) string {
	p.Helper()
	return evaluate[string](p, fmt.Sprintf(`[...document.querySelectorAll(%q)].filter(e => e.checkVisibility()).map(e => e.textContent).join('|')`, selector))
}

type rect struct {
	X     float64 `json:"x"`
	Y     float64 `json:"y"`
	Width float64 `json:"width"`
}

// reveal scrolls to an element and returns where it is.
func (p tab) reveal(selector string) rect {
	p.Helper()
	element := fmt.Sprintf("document.querySelector(%q)", selector)
	p.do(chromedp.Evaluate[chromedp.Void](element + `.scrollIntoView({block: 'center', inline: 'nearest'})`))
	return evaluate[rect](p, element+`.getBoundingClientRect().toJSON()`)
}

func (p tab) click(selector string) {
	p.Helper()
	r := p.reveal(selector)
	p.do(chromedp.MouseClickXY(r.X+r.Width/2, r.Y+8))
}

// view returns the stretch of time that a section shows.
func (p tab) view(section string) (from, to time.Duration) {
	p.Helper()
	v := evaluate[[]float64](p, fmt.Sprintf(`(d => [+d.from, +d.to])(document.querySelector(%q).dataset)`, section+" output"))
	return time.Duration(v[0]), time.Duration(v[1])
}

func wheel(x, y, by float64) chromedp.Action[chromedp.Void] {
	// A DeltaX of 0 would be left out of the message, which Chromium refuses.
	return chromedp.MouseEvent(input.DispatchMouseEventTypeMouseWheel, x, y, func(p *input.DispatchMouseEventParams) { p.DeltaX, p.DeltaY = 1, by })
}

// touch puts fingers down at the first xs, moves them through the others, and lifts them.
func touch(y float64, xs ...[]float64) chromedp.Action[chromedp.Void] {
	return chromedp.Func(func(ctx context.Context, _ *chromedp.Target) error {
		kind := input.DispatchTouchEventTypeTouchStart
		for _, fingers := range append(xs, nil) {
			points := []*input.TouchPoint{}
			for i, x := range fingers {
				points = append(points, &input.TouchPoint{X: x, Y: y, ID: new(float64(i))})
			}
			if fingers == nil {
				kind = input.DispatchTouchEventTypeTouchEnd
			}
			if _, err := chromedp.Call(ctx, input.DispatchTouchEvent, input.DispatchTouchEventParams{Type: kind, TouchPoints: points}); err != nil {
				return err
			}
			kind = input.DispatchTouchEventTypeTouchMove
		}
		return nil
	})
}

// photograph saves what is on the screen, if the test runs with -artifacts.
func (p tab) photograph(name string) {
	if flag.Lookup("test.artifacts").Value.String() == "true" {
		if err := os.WriteFile(filepath.Join(p.ArtifactDir(), name+".png"), must(chromedp.Run(p.ctx, chromedp.CaptureScreenshot())), 0o666); err != nil {
			p.Error(err)
		}
	}
}
