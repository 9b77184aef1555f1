"""Signal receivers, job types, duties and to-dos. Every module here is imported at start-up."""
