"""Work that goes from desk to desk: workflows, tasks, notices and macros."""
