"""Methods side by side. Only `local` loads the solver; a gateway may plan and tally."""
