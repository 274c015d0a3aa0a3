// Names the columns of a text table.

import type { VNode } from "preact";
import { useId, useState } from "preact/hooks";

export function ColumnsForm(props: { columns?: string; onSubmit: (columns: string) => void }): VNode {
  const id = useId();
  const [columns, setColumns] = useState(props.columns ?? "");
  const submit = (event: Event): void => {
    event.preventDefault();
    props.onSubmit(columns.trim());
  };
  return (
    <form class="columns-form" onSubmit={submit}>
      <label for={id}>Name the columns</label>
      <input
        id={id}
        type="text"
        required
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        placeholder="x,y,z,_,r,g,b"
        aria-describedby={`${id}-hint`}
        value={columns}
        data-typing
        onInput={(event) => setColumns(event.currentTarget.value)}
      />
      <button type="submit" class="button">
        Read again
      </button>
      <p class="hint" id={`${id}-hint`}>
        From the left: x, y, z, nx, ny, nz, r, g, b, or _ to skip one.
      </p>
    </form>
  );
}
