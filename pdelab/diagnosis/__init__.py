"""Why a result is what it is. Every cause rests on evidence from the runs, or on a control run."""
