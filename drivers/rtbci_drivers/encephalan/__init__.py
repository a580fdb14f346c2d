"""The Encephalan-EEGR-19/26 amplifier (Medicom MTD): its bridge to LSL, and an emulator."""
