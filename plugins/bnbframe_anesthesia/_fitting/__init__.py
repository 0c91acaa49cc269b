"""The certified fit of one recording, with its intervals, notes, report and plot."""
