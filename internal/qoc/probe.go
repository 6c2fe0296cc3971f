package qoc

import (
	"context"
	"slices"

	"canopy/internal/horizon"
	"canopy/scenarios"
)

// maxProbePeriods is the longest window of a probe. Beyond it, a proof is as quick.
const maxProbePeriods = 32

// beaten looks for an attack that passes one of the limits, which costs far less than a
// bound; false proves nothing. It moves the limit that came nearest to the front, since
// that is the likeliest to fail under the next policy too.
func (s *subject) beaten(ctx context.Context, p Policy, kind scenarios.BoundKind, limits []limit) bool {
	sys := horizon.System(s.system)
	states, sensors := sys.Dims()
	stealthy := kind != scenarios.BoundUntilDetected
	if sys.Alpha == 0 || stealthy && p.Block == p.Every {
		return false
	}
	open := sys.Stage(sys.Writable())
	period := slices.Concat(slices.Repeat([]*horizon.Stage{open}, p.Every-p.Block), slices.Repeat([]*horizon.Stage{sys.Stage(nil)}, p.Block))
	solver, before := horizon.NewSolver(states), 0.0
	for periods := 2; periods <= maxProbePeriods && periods*p.Every <= horizon.MaxStages(states, sensors); periods *= 2 {
		// A stealthy attack peaks in the middle and ends at rest. The other peaks just before a MAC.
		stages := append(slices.Repeat(period, periods), horizon.End(sys.Settled()))
		from, to := periods/2*p.Every, (periods/2+1)*p.Every
		if !stealthy {
			stages = slices.Concat(slices.Repeat(period, periods-1), slices.Repeat([]*horizon.Stage{open}, p.Every-1))
			from, to = len(stages)-1, len(stages)
		}
		solver.Load(stages)
		nearest := 0.0
		for i := 0; i < len(limits) && nearest <= 1 && ctx.Err() == nil; i++ {
			allowed := limits[i].value / s.burst()
			if _, reached := solver.Peak(limits[i].state, from, to, 1, allowed); reached/allowed > nearest {
				nearest, limits[0], limits[i] = reached/allowed, limits[i], limits[0]
			}
		}
		if gain := nearest - before; nearest > 1 || nearest > 0 && nearest+gain <= 1 {
			return nearest > 1 // or longer windows gain too little to get there
		}
		before = nearest
	}
	return false
}
