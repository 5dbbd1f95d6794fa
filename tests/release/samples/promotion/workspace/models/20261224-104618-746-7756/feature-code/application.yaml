feature.dataset.transformer: "Features"
feature.pipeline.class: "Towns"
pipeline.class: "Prices"
