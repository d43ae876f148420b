"""Starting the service: the checks that come first, and the supervisor behind `submax serve`."""
