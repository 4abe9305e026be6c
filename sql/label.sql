-- Labels the vector :q by a vote of its 7 nearest images. The first row wins, and the nearest image
-- breaks a tie. The labels are the imported CSV's column :field, by default material.
--
-- Bind :q to a vector from gabor_embed, made with the library's options. label_rest.sql labels the
-- library's own rows.

SELECT field.value AS label, count(*) AS votes, min(distance) AS nearest
FROM images_knn(:q, 7) AS near
JOIN images ON images.id = near.rowid
JOIN json_each(images.fields) AS field ON field.key = coalesce(:field, 'material')
WHERE field.value != ''
GROUP BY label
ORDER BY votes DESC, nearest;
