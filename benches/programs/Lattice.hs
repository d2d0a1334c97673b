module Main (main) where

import System.Environment (getArgs)

points :: Int -> [(Int, Int, Int)]
points n = [(x, y, z) | x <- [0 .. n - 1], y <- [0 .. n - 1], z <- [0 .. n - 1], x * x + y * y + z * z <= n * n]

run :: Int -> Int
run n = sum (map (\(x, y, z) -> x + y * z) (points n))

main :: IO ()
main = do
  [arg] <- getArgs
  print (run (read arg))
