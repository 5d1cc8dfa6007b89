"""Tables and figures. This package reads results and never decodes."""
