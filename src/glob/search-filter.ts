import type { Entry } from "../dir/entry.ts";
import { DirFilter } from "../dir/filter.ts";
import { type Position, rankOf, type Step } from "../pattern/pattern-tree.ts";

/** What a walk leaves to the search: links, and names that no listing has. */
export interface SearchHooks {
  search(entry: Entry, wanted: Position): void;
  lookUpDots(directory: Entry, wanted: Position): void;
  respell(directory: Entry, wanted: Position): Position;
  leadsToDirectory(link: Entry): boolean;
}

/** A walk's filter that acts as the shell does: all but `**` go through links, and `..` is a name. */
export class SearchFilter extends DirFilter {
  declare readonly wanted: Position;
  readonly #hooks: SearchHooks;

  constructor(hooks: SearchHooks, ...parts: ConstructorParameters<typeof DirFilter>) {
    super(...parts);
    this.#hooks = hooks;
  }

  override get table(): Int32Array | undefined {
    return this.wanted.some(hasDots) ? undefined : super.table;
  }

  override selects(entry: Entry): boolean {
    const { name, type } = entry;
    if (type !== "symlink") return super.selects(entry);
    const inside = this.inside(name, false);
    if (inside !== undefined) this.#hooks.search(entry, inside.wanted!);
    // A pattern for directories also matches a link to one.
    const fits = (position: Position): boolean =>
      rankOf(position, name, false) !== 0 ||
      (rankOf(position, name, true) !== 0 && this.#hooks.leadsToDirectory(entry));
    return fits(this.wanted) && !fits(this.excluded) && !this.ignored?.ignores(name, false);
  }

  override enter(directory: Entry): DirFilter | undefined {
    const inside = super.enter(directory), wanted = inside?.wanted;
    if (inside === undefined || wanted === undefined) return undefined;
    if (!hasWildcard(wanted)) return void this.#hooks.search(directory, wanted);
    if (wanted.some(hasDots)) this.#hooks.lookUpDots(directory, wanted);
    return this.with(this.#hooks.respell(directory, wanted), inside.excluded, inside.ignored);
  }

  protected override create(...parts: ConstructorParameters<typeof DirFilter>): DirFilter {
    return new SearchFilter(this.#hooks, ...parts);
  }
}

/** Whether matching from `position` needs a listing. */
export function hasWildcard(position: Position): boolean {
  return position.some((step: Step): boolean => step.hasWildcard);
}

function hasDots({ named }: Step): boolean {
  return named !== undefined && (named.has(".") || named.has(".."));
}
