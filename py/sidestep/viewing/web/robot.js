// The latest that the robot has said.

/** @type {{ moment: Moment | null, status: Status, rounds: Map<string, Round> }} */
export const robot = { moment: null, status: { jobs: [], paused: false }, rounds: new Map() };

/** The job in hand, and then those that wait. */
export const jobsLeft = () => robot.status.jobs.filter(({ cause }) => !cause);

export const isExploring = () => jobsLeft()[0]?.task === "explore";
