"""Many runs: on which processes they run, and how finished ones are kept."""
