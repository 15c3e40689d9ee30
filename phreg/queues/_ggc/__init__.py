"""The queue with general arrivals, many servers, a finite room and impatient customers."""
