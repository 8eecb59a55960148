"""What a run leaves behind: its digest, trace and logs."""
