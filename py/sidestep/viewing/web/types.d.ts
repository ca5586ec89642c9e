// What Python gives the pages. `snapshots.py`, `tiles.py` and `report.py` make these.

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
  points: Millimetres;
}

interface Model {
  states: Point[];
  edges: [from: number, task: string, to: number][];
  property: string;
}

interface Stage {
  colours: Record<string, string>;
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
  edition: number;
  jobs_edition: number | null;
  stopped: boolean;
  age: number | null;
  standing: string | null;
}

interface Job {
  id: number;
  state: string;
  /** Only a job that has ended has a cause and a reason. */
  cause: string | null;
  reason: string | null;
  place: string | null;
  point: Point | null;
  mission: string | null;
  property: string | null;
  forever: string | null;
  task: string | null;
  stay: number | null;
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

/** What a touch on the floor does. */
interface Tool {
  hint: string;
  tap?(point: Point): void;
  grab?(point: Point): Held | undefined;
}

/** Something that a finger is drawing or moving. */
interface Held {
  move(point: Point): void;
  drop(): void;
  cancel(): void;
}
