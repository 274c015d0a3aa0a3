// Errors and warnings, over the view.

import { CircleAlert, TriangleAlert, X } from "lucide-preact";
import type { VNode } from "preact";
import { dismiss, type Notice, notices } from "../state/notices.ts";
import { ColumnsForm } from "./columns-form.tsx";
import { count } from "./words.ts";

function NoticeCard({ notice }: { notice: Notice }): VNode {
  const { tone, text, advice, units, action, thin, nameColumns } = notice;
  return (
    <div class={`notice ${tone}`} role="alert">
      {tone === "error" ? <CircleAlert /> : <TriangleAlert />}
      <div>
        <p class="cause">{text}</p>
        {advice && <p class="advice">{advice}</p>}
        {units && <p class="advice">{units}</p>}
        {action && (
          <div class="choices">
            <button type="button" class="button" onClick={action.take}>
              {action.label}
            </button>
          </div>
        )}
        {thin && (
          <div class="choices">
            {thin.choices.map((points) => (
              <button key={points} type="button" class="button" onClick={() => thin.choose(points)}>
                Thin to {points < 1e6 ? count(points) : `${points / 1e6} million`}
              </button>
            ))}
          </div>
        )}
        {nameColumns && <ColumnsForm onSubmit={nameColumns} />}
      </div>
      <button type="button" class="dismiss" aria-label="Dismiss" onClick={() => dismiss((other) => other === notice)}>
        <X />
      </button>
    </div>
  );
}

export function Notices(): VNode {
  return (
    <div class="notices">
      {notices.value.map((notice) => (
        <NoticeCard key={notice.text} notice={notice} />
      ))}
    </div>
  );
}
