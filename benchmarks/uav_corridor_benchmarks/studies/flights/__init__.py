"""`uav-corridor flights`: whether the loop of searching, flying and searching again ends well."""
