// Plotly is most of the weight of the page, so only the views with a chart load it.

let loading;

export function loadPlotly() {
  loading ??= new Promise((resolve, reject) => {
    const onerror = () => {
      loading = null;
      reject(new Error("The charts could not be loaded. Check the service, then try again."));
    };
    const script = { src: "console/plotly.min.js", onload: () => resolve(window.Plotly), onerror };
    document.head.append(Object.assign(document.createElement("script"), script));
  });
  return loading;
}

// The page runs this module first, so that Plotly is fetched and compiled while the other modules arrive.
if (/^(#\/?(now|history|plan)?(\?.*)?)?$/.test(location.hash)) loadPlotly().catch(() => {});
