"""The planner service: events in, facts kept, stale areas solved, plans out."""
