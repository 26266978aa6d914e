"""From observations to who is infected, who infected whom, and how transmissible it is."""
