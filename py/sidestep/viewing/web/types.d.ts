// What Python gives the pages. `snapshots.py`, `tiles.py`, `report.py` and `runtime/page` make these.

/** Metres on the floor, or pixels on the screen. */
type Point = number[];
/** The x and y of each point in turn, in millimetres. */
type Millimetres = number[];
/** The left, bottom, right and top, in metres. */
type Box = number[];

interface Shape {
  kind: "area" | "solid" | "line" | "dots";
  role: string;
  points: Millimetres;
  name: string;
  since?: number;
}

interface Region {
  name: string;
  kind: "place" | "keep_out" | "slow";
  is_room: boolean;
  colour: string;
  centre: Millimetres;
  heading: number | null;
  points: Millimetres;
}

interface Model {
  states: Point[];
  edges: [from: number, task: string, to: number][];
  property: string;
}

interface Stage {
  colours?: Record<string, string>;
  span: number;
  regions: Region[];
  outline?: Point[];
  tolerance?: number;
  model?: Model | null;
  // Only a report has these.
  seen?: Millimetres;
  ground?: Shape[];
  headings?: string[];
  // Only the live page has these.
  has_map?: boolean;
  makes_map?: boolean;
  has_errand?: boolean;
  takes_goals?: boolean;
}

interface Snapshot {
  time?: number;
  pose: number[];
  /** False while the robot does not know where it is on its map. */
  is_placed?: boolean;
  goal?: Point | null;
  scan: Millimetres;
  obstacle: Millimetres;
  shapes: Shape[];
  labels: (string[] | null)[];
  path: number[];
  is_unfolded: boolean;
  reason: string;
  plan: string;
  shield: string;
  limited: boolean;
  broken: string[];
  health: Record<string, { state: string; restarts: number; trouble: string | null }>;
}

/** A snapshot of the live page. */
interface Moment extends Snapshot {
  clock: number;
  editions: Record<string, unknown>;
  /** On the robot's clock. There is none if that has not been set. */
  minute_of_week: number | null;
  stopped: boolean;
  age: number | null;
  standing: string | null;
  roams: boolean;
  /** The id of the job that ended where the robot now stands. */
  ending: number | null;
  is_moving: boolean;
  is_held: boolean;
  is_by_hand: boolean;
  blocked: string | null;
  limit: string | null;
  driven: number;
  to_go: number | null;
  dock: number[] | null;
}

/** What is asked for in a job, or at a round's stop. */
interface Errand {
  place?: string | null;
  point?: Point | null;
  mission?: string | null;
  property?: string | null;
  forever?: string | null;
  task?: string | null;
  stay?: number | null;
  heading?: number | null;
}

interface Job extends Errand {
  id: number;
  state: string;
  /** Only a job that has ended has a cause and a reason. */
  cause: string | null;
  reason: string | null;
  round: string | null;
}

/** Its times are in seconds since 1970, unless the robot's clock was not set. */
interface PastJob extends Job {
  began: number | null;
  ended: number | null;
  recording: string | null;
}

interface Status {
  jobs: Job[];
  paused: boolean;
  docked?: boolean;
  battery?: { charge: number; is_charging: boolean; is_low: boolean };
  speed?: number;
  round?: string;
}

interface Round {
  stops: Errand[];
  repeats: boolean;
  times: string[];
  days: string[];
}

interface RunReport {
  title: string;
  summary: string;
  /** They are in the view, which is turned so that the heading `turn` points right. */
  bounds: Box;
  turn?: number;
  snapshots: (Snapshot & { time: number; clock?: string })[];
}

interface Tiling {
  version: number;
  origin: number[] | null;
  side: number;
  resolution: number;
  /** The heading that is to point right, for the walls to be straight. */
  turn: number;
  tiles: [column: number, row: number, png: string][];
}

// What the live page's modules give each other.

/** A part of an element. Those that are false are left out. */
type Child = Node | string | false | null | undefined;
/** A class that sets the colour of a piece of news. */
type Tone = "busy" | "good" | "warn" | "alarm" | "calm";

/** What the card says. `share` is how far along the robot is. */
interface News {
  tone: Tone;
  emblem: string;
  headline: string;
  detail: string;
  share?: number;
}

/** Its paths and its box are in metres, along axes that are turned by `turn`. */
interface Plan {
  floor: Path2D;
  /** The floor with its holes filled. */
  solid: Path2D;
  walls: Path2D;
  legs: Point[];
  box: Box | null;
  turn: number;
  squareMetres: number;
}

/** A straight part of the floor's outline. If it runs along an `axis`, it is at `level` on the other. */
interface Side {
  points: Point[];
  isWall: boolean;
  axis?: number;
  level: number;
}

/** What a touch on the floor does, and what is drawn over the map meanwhile. */
interface Tool {
  draw?(): void;
  tap?(point: Point): void;
  grab?(point: Point): Held | undefined;
}

/** Something that a finger is drawing or moving. */
interface Held {
  move(point: Point): void;
  drop(): void;
  cancel(): void;
}
