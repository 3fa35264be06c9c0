"""Cases, MPI, the run loop and storage. Knows no physics."""
