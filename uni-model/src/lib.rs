//! The 802.1Qcc user/network interface, and the units, gate lists and plans that all of Tactus shares.
