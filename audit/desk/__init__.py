"""The auditor's desk: SQL over a journal, alerts, and a day's report."""
