package demand

import (
	"fmt"
	"time"

	"canopy/scenarios"
)

// precedence lists the rules that the loops' windows break.
func precedence(s *scenarios.Scenario) []Violation {
	violations := []Violation{}
	end := func(w scenarios.Window) time.Duration { return w.Offset.Value + w.Deadline.Value }
	for i := range s.Loops {
		l := &s.Loops[i]
		broken := func(format string, args ...any) {
			violations = append(violations, Violation{l.Name, fmt.Sprintf(format, args...)})
		}
		first, controller := &l.Sensors[0], l.Controller.Task.Window
		phase := first.Task.Offset.Value
		if phase >= l.Period {
			broken("it samples at %s, which must be before the end of its first period, %s", show(phase), show(l.Period))
		}
		for j := range l.Sensors {
			sensor := &l.Sensors[j]
			task, frame := sensor.Task.Window, sensor.Frame.Window
			if task.Offset.Value != phase {
				broken("sensor %q samples at %s and %q at %s; all of a loop's sensor tasks need one offset",
					sensor.Name, show(task.Offset.Value), first.Name, show(phase))
			}
			if frame.Offset.Value < end(task) {
				broken("the frame of sensor %q is released at %s, before its task is due at %s",
					sensor.Name, show(frame.Offset.Value), show(end(task)))
			}
			if controller.Offset.Value < end(frame) {
				broken("the controller is released at %s, before the frame of sensor %q is due at %s",
					show(controller.Offset.Value), sensor.Name, show(end(frame)))
			}
		}
		if latency := end(controller) - phase; latency > l.MaxLatency {
			broken("the controller is due %s after sampling, and max_latency is %s", show(latency), show(l.MaxLatency))
		}
	}
	return violations
}
