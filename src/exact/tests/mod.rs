mod masses;
