"""Files in and out: our JSON, the JSON of pglib-uc and UnitCommitment.jl, and tables."""
