/** Apart from real data, whatever `DATA_DIR` says. */
export const DEMO_DATA_DIR = ".keypost-demo";
