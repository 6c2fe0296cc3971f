// Package results shows what a run measured: a summary for a terminal, JSON,
// and a folder of CSV files, figures, traces and an HTML report.
//
// [WriteSummary] and [WriteJSON] need only the run's result. A [Recorder] also
// watches the run, in memory that does not grow with its duration. The same
// run gives the same bytes, and names from a scenario stay text in every format.
package results
