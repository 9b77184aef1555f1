"""Markets, logins, participants, and what every operation needs: clock, audit trail, inbox, jobs."""
