"""The market committee (电力市场管理委员会): its members, proposals and meetings."""
