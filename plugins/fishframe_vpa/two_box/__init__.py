"""Reading the control, data and parameter files of VPA-2BOX."""
