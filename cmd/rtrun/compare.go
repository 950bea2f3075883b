package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/spf13/cobra"

	"rtrun/internal/rigfile"
	"rtrun/internal/run/compare"
	"rtrun/internal/run/evidence"
	"rtrun/internal/run/scenario"
	"rtrun/internal/text/words"
	"rtrun/rig"
)

func compareCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "compare RECORDING REFERENCE",
		Short: "Hold a recording against a reference",
		Long: `Hold a recording against a reference, and exit with 4 if they differ.

Each may be a .csv, .mat, .mf4 or .tdms file, at any rate. Every signal of the
reference must be in the recording, over the same time. Each sample of either
must lie within the tolerance of a value that the other takes within the time
tolerance. Without tolerances the numbers must be equal.`,
		Example: `  rtrun compare tonight.mf4 approved.mf4
  rtrun compare run.csv measured.tdms --tolerance x=1mm --tolerance 'p*=2 bar' --time-tolerance 5ms
  rtrun compare run.mat good.mat --signals 'valve.*' --relative 0.1% --from 0.5s --html both.html`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 2 {
				return fmt.Errorf("give two files, the recording and then its reference, not %d", len(args))
			}
			return nil
		},
	}
	var rules compare.Rules
	var from, until, shift, offset instant
	var out rig.Output
	cmd.Flags().Var((*names)(&rules.Signals), "signals", "signals to compare, as names or patterns with * (default: all of the reference)")
	cmd.Flags().StringArrayVar(&rules.Absolute, "tolerance", nil, "allow a difference, as `[NAME=]VALUE`, for all signals or a name or pattern; repeatable")
	cmd.Flags().StringArrayVar(&rules.Relative, "relative", nil, "also allow a share of the reference's value, as `[NAME=]SHARE`, such as 1%; repeatable")
	cmd.Flags().Var(&shift, "time-tolerance", "allow a value to come so much earlier or later")
	cmd.Flags().Var(&offset, "offset", "add this to the recording's times; it may be negative")
	cmd.Flags().Var(&from, "from", "first time to compare")
	cmd.Flags().Var(&until, "until", "last time to compare")
	cmd.Flags().StringVar(&out.JUnit, "junit", "", "write a verdict for each signal to this `file`, for a CI server")
	addHTMLFlag(cmd, &out.HTML)
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		if err := checkApart(paths, out.JUnit, out.HTML); err != nil {
			return err
		}
		rules.Shift, rules.From, rules.Until, rules.Plots = shift.or(0), from.or(math.Inf(-1)), until.or(math.Inf(1)), out.HTML != ""
		rules.Offset = offset.or(0)
		verdicts, warnings, err := compare.Files(paths[0], paths[1], rules)
		printWarnings(cmd, warnings)
		if err != nil {
			return err
		}
		unmet := printComparison(summaryWriter(cmd, &out), paths, verdicts)
		return cmp.Or(writeComparison(paths, out, verdicts, warnings), unmet)
	}
	return cmd
}

// printComparison returns an error unless every signal has passed.
func printComparison(w io.Writer, paths []string, verdicts []scenario.Verdict) error {
	labels := map[scenario.Outcome]string{scenario.Passed: "same", scenario.Failed: "DIFFERS", scenario.Incomplete: "UNSURE"}
	counts := map[scenario.Outcome]int{}
	for _, v := range verdicts {
		counts[v.Outcome]++
		fmt.Fprintf(w, "%-7s  %s: %s\n", labels[v.Outcome], v.Signal, v.Message)
	}
	verb, count := "differs", counts[scenario.Failed]
	if count == 0 {
		verb, count = "may differ", counts[scenario.Incomplete]
	}
	if count == 0 {
		return nil
	}
	return scenario.Unmet(fmt.Sprintf("%s %s from %s in %d of %s", paths[0], verb, paths[1], count, words.Count(len(verdicts), "signal")))
}

func writeComparison(paths []string, out rig.Output, verdicts []scenario.Verdict, warnings []error) error {
	page := evidence.Results{Title: paths[0] + " against " + paths[1], Tests: []evidence.Test{{Name: "Signals", Verdicts: verdicts}}}
	page.Facts = append([]evidence.Fact{{"Recording", paths[0]}, {"Reference", paths[1]}, evidence.Command(), evidence.Now("Compared")}, evidence.ThisHost()...)
	for _, w := range warnings {
		page.Warnings = append(page.Warnings, w.Error())
	}
	junit := func() ([]byte, error) { return scenario.JUnit(scenario.Suite{Name: page.Title, Verdicts: verdicts}) }
	return errors.Join(rigfile.WriteFile("the verdicts", out.JUnit, junit), rigfile.WriteFile("the page", out.HTML, page.HTML))
}
